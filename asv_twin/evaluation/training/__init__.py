"""Training the guidance policy. All but `extra` need the optional extra `train`."""
