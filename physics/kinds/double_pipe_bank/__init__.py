"""A bank of double-pipe elements, sized for a duty at a chosen tube velocity (Colak et al. 2022)."""
