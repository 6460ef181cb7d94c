"""The comparisons of Schenk, Bollhöfer and Römer."""
