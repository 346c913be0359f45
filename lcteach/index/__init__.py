"""Index forecasters: each extends the mortality index k into the future."""
