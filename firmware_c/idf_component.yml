version: "0.2.0"
description: "EEG measures and flags on the headset: a fixed-point C core, and an ADS1299 driver"
files:
  exclude:
    - "app/**/*"
    - "bench/**/*"
    - "fuzz/**/*"
    - "proof/**/*"
    - "zephyr/**/*"
