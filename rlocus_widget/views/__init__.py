"""Figures and panels. They show the model and pass gestures to it, and do no mathematics."""
