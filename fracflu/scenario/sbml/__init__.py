"""SBML files as models. Only `reading` may be imported where libSBML is not installed."""
