# The status addresses of a lab written by `qkd lab init` with its defaults: Alice, Bob and one decoder.
- targets: ["127.0.0.1:7401", "127.0.0.1:7404", "127.0.0.1:7407"]
