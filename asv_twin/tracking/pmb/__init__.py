"""The labelled Poisson multi-Bernoulli filter, with interacting motion models and AIS."""
