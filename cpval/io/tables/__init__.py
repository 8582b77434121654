"""From text to named columns of cells."""
