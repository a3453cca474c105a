- name: Copy the executable
  ansible.builtin.copy:
    src: "{{ drvkit_executable }}"
    dest: "{{ drvkit_path }}"
    mode: "0755"
  diff: false
  register: drvkit_copy

- name: Preview, and change if that shows anything
  vars:
    drvkit_is_borrowed: "{{ ansible_check_mode and drvkit_copy is changed }}"
    drvkit_base: >-
      {{ [drvkit_loan.path + '/drvkit' if drvkit_is_borrowed | bool else drvkit_path]
         + (['--root', drvkit_root] if drvkit_root else []) }}
    drvkit_set: "{{ drvkit_base + ['devcfg', '-f', '-'] + (['-d', drvkit_driver] if drvkit_driver else []) }}"
    drvkit_text: "{{ lookup('ansible.builtin.file', drvkit_config) | string }}"
  block:
    # Check mode has copied nothing, and a preview needs the executable.
    - name: Lend the executable for the preview
      when: drvkit_is_borrowed | bool
      check_mode: false
      diff: false
      block:
        - name: Make a directory for it
          ansible.builtin.tempfile:
            state: directory
          register: drvkit_loan
          changed_when: false
        - name: Copy it there
          ansible.builtin.copy:
            src: "{{ drvkit_executable }}"
            dest: "{{ drvkit_loan.path }}/drvkit"
            mode: "0755"
          changed_when: false

    - name: Preview the change
      drvkit_preview:
        argv: "{{ drvkit_set }}"
        stdin: "{{ drvkit_text }}"
      register: drvkit_preview

    - name: Make the change
      ansible.builtin.include_tasks: change.yml
      when: drvkit_preview is changed and not ansible_check_mode

    - name: Install the unit and the udev rule
      ansible.builtin.command:
        argv: "{{ drvkit_base + ['install-service', '--json'] + (['--dry-run'] if ansible_check_mode else []) }}"
      check_mode: false
      when: drvkit_service | bool
      register: drvkit_installed
      changed_when: drvkit_installed.rc == 0 and (drvkit_installed.stdout | from_json).changed
  always:
    - name: Take the lent executable away
      ansible.builtin.file:
        path: "{{ drvkit_loan.path }}"
        state: absent
      when: drvkit_loan.path is defined
      check_mode: false
      diff: false
      changed_when: false
