"""From shear to mass: one module for each method."""
