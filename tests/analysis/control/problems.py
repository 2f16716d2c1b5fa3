"""An SIR model with distancing, to be given a cost."""

import fracflu


def sir(beta=0.6, gamma=0.2, infected=0.01, end=40, people=1, **control):
    return {
        "model": {
            "compartments": ["S", "I", "R"],
            "infected": ["I"],
            "parameters": {"beta": beta / people, "gamma": gamma, "u": 0},
            "flows": {
                "infection": {"from": "S", "to": "I", "rate": "(1 - u)*beta*S*I"},
                "recovery": {"from": "I", "to": "R", "rate": "gamma*I"},
            },
        },
        "initial": {"S": people * (1 - infected), "I": people * infected, "R": 0},
        "time": {"end": end},
        "control": {"controls": {"u": [0, 0.9]}} | control,
    }


def solved(scenario, changes=()):
    result = fracflu.control(fracflu.load(scenario, changes))
    return result.runs[0], result.warnings
