"""The settings of a study: their schema, inheritance, and the slots that they imply."""
