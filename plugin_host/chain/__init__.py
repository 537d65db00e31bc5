"""Textures, then effects, then gain: the one path that every front end plays through."""
