"""Motion and sensor models, and the filters: `pmb`, and the published three in `rfs`."""
