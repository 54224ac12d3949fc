"""From what a user types or gives to the conditions that a search tests."""
