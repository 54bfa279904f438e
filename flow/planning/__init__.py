"""From flow text to a checked plan: load modules, inline recipes, bind arguments, unfold the what-ifs."""
