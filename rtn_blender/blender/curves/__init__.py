"""F-curves, actions and NLA strips: exact edits that can be taken back."""
