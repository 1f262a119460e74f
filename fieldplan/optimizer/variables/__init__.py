"""What a stage can vary. Each kind of variable maps its part of a plan to and from a vector."""
