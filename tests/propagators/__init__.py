"""Inside the real Basilisk, Orekit and GMAT. `.ci/propagators` installs them, and runs these."""
