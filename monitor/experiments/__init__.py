"""The paper's experiments: a `trial` runs a policy in one of the `environments`, and a `comparison` sums many up."""
