"""The paper's experiments, and the comparison with the fallback that it lacks."""
