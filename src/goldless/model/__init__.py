"""The arrays that describe a latent class model, and its log density."""
