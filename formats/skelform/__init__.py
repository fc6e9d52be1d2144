"""SkelForm characters: `.skf` archives in the layouts of editors 0.2 to 0.7."""
