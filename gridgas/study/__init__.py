"""The paper's experiments, and a comparison with the fallback, which the paper does not make."""
