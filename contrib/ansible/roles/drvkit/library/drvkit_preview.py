#!/usr/bin/python
"""Runs a drvkit command with --dry-run, and hands its preview to Ansible's --diff. It changes nothing."""
import json

from ansible.module_utils.basic import AnsibleModule


def main():
    module = AnsibleModule(
        argument_spec={"argv": {"type": "list", "elements": "str", "required": True}, "stdin": {"type": "str"}},
        supports_check_mode=True,
    )
    argv = module.params["argv"] + ["--json", "--dry-run"]
    status, out, err = module.run_command(argv, data=module.params["stdin"], expand_user_and_vars=False)
    if status != 0:
        module.fail_json(msg=err)
    report = json.loads(out)
    module.exit_json(changed=report["changed"], diff={"prepared": report["diff"]}, diagnostics=report["diagnostics"])


if __name__ == "__main__":
    main()
