"""The parts of the automatic estimate, which `transforms.methods.best` puts together."""
