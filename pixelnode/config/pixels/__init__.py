"""Internal. From channel levels to a strip's levels in wire order: the patch, and gain from a desk."""
