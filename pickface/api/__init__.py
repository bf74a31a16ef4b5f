"""The public library: the one part of pickface/ that may import transforms/ and assign/."""
