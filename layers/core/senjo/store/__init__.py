"""What is kept between steps, and the ports through which each world keeps it."""
