"""acpp against clasp's experts, stock SMAC and irace. docs/performance.md has the method."""
