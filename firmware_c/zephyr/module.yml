name: wakeline
build:
  cmake: zephyr
  kconfig: zephyr/Kconfig
