# Rolls a devcfg file out in batches, and stops at the first host that fails or cuts itself off.
#
#   ansible-playbook -i hosts devcfg.yml -e drvkit_executable=$PWD/drvkit -e config=$PWD/host.conf
#
# With --check --diff, each host shows drvkit's own preview. roles/drvkit/defaults/main.yml has the variables.
- name: Configure drivers with drvkit
  hosts: all
  gather_facts: false
  serial: "{{ drvkit_batches | default([1, '25%']) }}"
  max_fail_percentage: 0
  roles:
    - drvkit
