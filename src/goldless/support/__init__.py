"""What every layer needs: errors, limits, results, safe writing, progress, arrays and the compiled cache."""
