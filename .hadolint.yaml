# Debian's archive drops a version once it is replaced, so a pin would break the build. The learner's package sets its own bounds.
ignored: [DL3008, DL3013]
