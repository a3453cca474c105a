# The change waits to be confirmed. Only a connection that is opened after it has been made may confirm it.

# The pause lets the answer to this task out before the link may go.
- name: Start the change
  ansible.builtin.command:
    argv: >-
      {{ ['sh', '-c', 'sleep 1; exec "$@"', 'sh'] + drvkit_set
         + ['--confirm-within', drvkit_confirm_within | string, '--link-wait', drvkit_link_wait | string] }}
    stdin: "{{ drvkit_text }}"
  async: 3600
  poll: 0
  changed_when: false
  register: drvkit_job

- name: Wait until it has been made, or refused
  ansible.builtin.command:
    argv: >-
      {{ ['sh', '-c', 'until "$@"; do grep -q \"rc\" "$0" && exit 1; sleep 1; done', drvkit_job.results_file]
         + drvkit_base + ['devcfg', '--confirm', '--dry-run'] }}
  # A connection that has been cut may hang. The host goes back by itself, so giving up is safe.
  timeout: "{{ drvkit_confirm_within | int + drvkit_link_wait | int + 10 }}"
  changed_when: false
  ignore_errors: true
  ignore_unreachable: true
  register: drvkit_waiting

- name: Drop the connection
  ansible.builtin.meta: reset_connection

- name: Confirm over a new connection
  ansible.builtin.command:
    argv: "{{ drvkit_base + ['devcfg', '--confirm'] }}"
  when: drvkit_waiting.rc | default(1) == 0
  changed_when: false
  ignore_errors: true
  ignore_unreachable: true
  register: drvkit_confirmed

- name: Wait for the host to come back by itself
  ansible.builtin.wait_for_connection:
    timeout: "{{ drvkit_confirm_within | int + 2 * drvkit_link_wait | int + 60 }}"
  when: drvkit_confirmed.rc | default(1) != 0

- name: Take the result, which stops the run if the change was rolled back
  ansible.builtin.async_status:
    jid: "{{ drvkit_job.ansible_job_id }}"
  vars:
    # Left to itself, Ansible may take another home directory for this task than it did for the job.
    ansible_async_dir: "{{ drvkit_job.results_file | dirname }}"
  register: drvkit_result
  until: drvkit_result.finished
  retries: "{{ drvkit_confirm_within | int + 60 }}"
  delay: 1
  changed_when: false
