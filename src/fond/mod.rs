//! Q'_F and Q+_F, their PDDL text, and mapping a FOND solution back.
