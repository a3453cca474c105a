# Copies drvkit to each host and sets a devcfg file there.
#
#   ansible-playbook -i hosts devcfg.yml -e drvkit_executable=dist/drvkit -e driver=/hw/net/if_e1000e -e config=nics.conf
#
# With --check, drvkit runs with --dry-run and tells what it would change.
- name: Set driver parameters with drvkit
  hosts: all
  gather_facts: false
  vars:
    drvkit_path: /usr/local/bin/drvkit
    # A system tree to work on; empty for the host itself.
    root: ""
  tasks:
    - name: Copy the executable
      ansible.builtin.copy:
        src: "{{ drvkit_executable }}"
        dest: "{{ drvkit_path }}"
        mode: "0755"

    - name: See whether it is there, since check mode copies nothing
      ansible.builtin.stat:
        path: "{{ drvkit_path }}"
        get_checksum: false
      register: installed

    - name: Set the configuration
      ansible.builtin.command:
        argv: >-
          {{ [drvkit_path, 'devcfg', '--json', '-d', driver, '-f', '-']
             + (['--root', root] if root else [])
             + (['--dry-run'] if ansible_check_mode else []) }}
        stdin: "{{ lookup('ansible.builtin.file', config) }}"
      # Run even in check mode, where --dry-run keeps it harmless.
      check_mode: false
      when: installed.stat.exists
      register: result
      changed_when: result.rc == 0 and (result.stdout | from_json).changed
