"""Finding small lights in a picture."""
