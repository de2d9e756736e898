"""OpenQuake classical jobs, as studies. What cannot be carried over is named and refused."""
