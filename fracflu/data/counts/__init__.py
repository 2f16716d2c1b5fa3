"""From rows to series: merging, zeros, sums over weeks and differences."""
