# Reading and writing SBML. message.py explains the fields.

# The file
not_installed:
  error: SBML needs a package that is not installed
  remedy: >-
    Run: pip install python-libsbml. In a clone, pip install ".[sbml]" does that too.
invalid:
  error: "this is not valid SBML: {reason}"
  remedy: "{detail:short 300}"
no_model:
  error: the file holds no model
  remedy: An SBML file has a <model> element.
malformed_xml:
  error: this is not well-formed XML ({reason})
  remedy: Download or export the SBML file again; unpack it first if it is an archive.
doctype:
  error: a DOCTYPE declaration is not supported
  remedy: Remove it; SBML has none.
xml_too_large:
  error: >-
    the XML passes the limit of {depth} levels of nesting, or of {children:,} elements within one
  remedy: Simplify the model.
other_xml:
  error: this is <{tag:short}>, not SBML
  remedy: Give an SBML file.
unsupported_package:
  error: the SBML package {name:short} is not supported
  remedy: Export the model as core SBML, with rate laws.

# Symbols and rules
repeated_id:
  error: the id {name:short} is used twice
  remedy: Rename one.
undeclared:
  error: "'{name:short}' is not declared"
fast_reaction:
  error: a fast reaction is not supported
  remedy: &see_manual docs/sbml.md lists what can be read.
no_kinetic_law:
  error: a reaction with no kinetic law ({name:short}) is not supported
  remedy: *see_manual
algebraic_rule:
  error: an algebraic rule is not supported
  remedy: *see_manual
defined_twice:
  error: "{name:short} is defined twice"
  remedy: Keep one of its rules.
empty_rule:
  warning: a rule for {name:short} has no formula, and no effect
constraints_ignored:
  warning: its constraints are not checked; they do not affect the solution
no_value:
  error: "{name} has no value"
  remedy: Give it one.
reserved_name:
  warning: "{name} is called {new_name}, as its name is reserved"

# Reactions
not_a_species:
  error: "{name:short} is not a species"
  remedy: Correct the reaction.
fixed_species_changed:
  error: a reaction changes {name:short}, which is constant or has a rule
  remedy: Make it a boundary species.
no_stoichiometry:
  error: "{name:short} has no stoichiometry in this reaction"
  remedy: Give it one.

# Events
event_sets_state:
  error: an event that sets the {kind} {name:short} is not supported
  remedy: *see_manual
event_sets_ruled_parameter:
  error: an event that sets the parameter {name:short}, which has a rule, is not supported
  remedy: *see_manual
event_reads_variable:
  error: an event that reads {name:short}, which changes, is not supported
  remedy: *see_manual
simultaneous_events:
  error: a pair of events that set {name:short} at the same time is not supported
  remedy: *see_manual
no_trigger:
  error: an event with no trigger is not supported
  remedy: *see_manual
event_time_not_fixed:
  error: an event whose time is not fixed (its trigger is {trigger:short}) is not supported
  remedy: *see_manual
event_never_fires:
  error: >-
    an event that never fires, as its trigger holds from the start or never does, is not supported
  remedy: *see_manual

# Export
history_not_exported:
  error: SBML has no history before t = 0
  remedy: Leave it out.
exported_at_order_one:
  warning: SBML has no fractional derivative, so this is the order-1 model, without {lost:list}
frozen_in_export:
  warning: >-
    SBML lacks the function in {what:list}, so the file has only its value, which will not follow
    the parameters
unit_not_exported:
  warning: SBML has no unit of time for '{unit:short}', so other tools will see none
delayed_infections_not_exported:
  warning: new_infections reads a delay, and is left out
stale_annotation:
  warning: >-
    its annotation of the infected names '{name:short}', which the model no longer has, and so is not
    used
lost_order:
  phrase: the order {label}

unsupported_mathml:
  error: the MathML element {name:short}{name:unless here}, with {count} operands, is not supported
  remedy: docs/sbml.md lists what can be read.
unsupported_symbol:
  error: SBML's {name} function is not supported
  remedy: docs/sbml.md lists what can be read.
function_without_formula:
  error: the function {name:short}, which has no formula, is not supported
  remedy: docs/sbml.md lists what can be read.
value_not_finite:
  error: infinity or not-a-number as a value is not supported
  remedy: docs/sbml.md lists what can be read.
undefined_function:
  error: the function {name:short} is not defined
  remedy: Define it.
argument_count:
  error: "{name:short} takes {wanted} arguments, not {count}"
  remedy: Correct the call.
formula_too_large:
  error: written out, a formula passes the limit of {terms:,} terms or of {levels} levels
  remedy: Name parts of it, with assignment rules.
formula_too_deep:
  error: a formula is nested deeper than the limit of {levels}
  remedy: Simplify it, and see that no function calls itself.
no_such_function:
  error: SBML has no {name} function, so {call} cannot be exported
  remedy: Write it with other functions.
