"""pedalboard effects and plugins: naming them in a session, and streaming through them."""
