"""The Earth and the Sun: time scales, frames, shadow and light."""
