# drvkit_executable, the built file on this machine, has no default.

# The devcfg file on this machine; it may differ from host to host.
drvkit_config: "{{ config }}"
# For a file without DRIVER: lines, the path of its driver.
drvkit_driver: "{{ driver | default('') }}"
# A system tree to work on; empty for the host itself.
drvkit_root: "{{ root | default('') }}"
drvkit_path: /usr/local/bin/drvkit
# Seconds in which a new connection must reach the host, or the change goes back by itself.
drvkit_confirm_within: 60
# Seconds that a link may take to come back.
drvkit_link_wait: 20
# Also run drvkit install-service, so that the settings survive a boot and hot plug.
drvkit_service: false
