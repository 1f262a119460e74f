"""Small decks, and the central differences against which their gradients are checked."""
