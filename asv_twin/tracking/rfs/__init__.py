"""The three published filters, `bernoulli`, `cbmember` and `cphd`, and what they share."""
