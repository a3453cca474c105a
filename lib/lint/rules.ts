// Every lint rule, by the manual page that it comes from.
import type { Rule } from "./rule.ts";
import { CM_GETVAL } from "./rules/cm_getval.ts";
import { COPY } from "./rules/copy.ts";
import { DRIVER_INFO } from "./rules/driver_info.ts";
import { HEADER_FILES } from "./rules/header_files.ts";
import { HPCI_ATTACH } from "./rules/hpci_attach.ts";
import { LDI_IOCTL } from "./rules/ldi_ioctl.ts";
import { PACKAGE_FILES } from "./rules/package_files.ts";
import { READ } from "./rules/read.ts";
import { UDI_INSTANCE_ATTR_GET } from "./rules/udi_instance_attr_get.ts";
import { VERIFY } from "./rules/verify.ts";

export const RULES_BY_PAGE: Readonly<Record<string, readonly Rule[]>> = {
  "Header files": HEADER_FILES,
  "driver_info(D4oddi)": DRIVER_INFO,
  "cm_getval(D3)": CM_GETVAL,
  "_verify(D2)": VERIFY,
  "hpci_attach(D3hpci)": HPCI_ATTACH,
  "udi_instance_attr_get(3udi)": UDI_INSTANCE_ATTR_GET,
  "read(9E)": READ,
  "copyin, copyout, ddi_copyin, ddi_copyout (9F)": COPY,
  "ldi_ioctl(9F)": LDI_IOCTL,
  "A package": PACKAGE_FILES,
};

export const RULES: readonly Rule[] = Object.values(RULES_BY_PAGE).flat();
