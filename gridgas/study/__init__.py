"""The paper's experiments, and the uncoordinated baseline that it lacks."""
