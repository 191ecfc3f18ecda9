"""Motion and sensor models, association, and one module a filter."""
