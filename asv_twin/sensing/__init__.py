"""Information rewards, steering, sensor selection and radio energy."""
