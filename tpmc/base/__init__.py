"""What every wing needs: errors, files, text, frames and the laws of the gas."""
