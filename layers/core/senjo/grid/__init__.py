"""Where things are: JMA's meshes and areas, and the arrays that hold values for their cells."""
