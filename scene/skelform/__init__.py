"""What only SkelForm has in the scene: IK, binds and physics, which a solver of ours poses."""
