// What rests on a device of any class, and would be lost with its driver. Network interfaces have snapshots instead.
import { wordsOf } from "../../text/columns.ts";
import { basename } from "../../text/paths.ts";
import { choices } from "../../text/suggest.ts";
import { openDevices } from "../system/processes.ts";
import { attribute, entriesIn, linkName, realPathOf } from "../system/sysfs.ts";
import { devicePath } from "./devices.ts";
import { disksBelow, usesOfDisks } from "./disk_uses.ts";

/** Of the links in a listing of sysfs, the real paths of those that lead below a directory. */
function listedBelow(listing: string, directory: string): string[] {
  return entriesIn(listing).flatMap((name) => realPathOf(`${listing}/${name}`) ?? [])
    .filter((path) => path.startsWith(`${directory}/`));
}

function consoleUses(directory: string): string[] {
  const consoles = wordsOf(attribute("/sys/class/tty/console/active") ?? "");
  const serial = listedBelow("/sys/class/tty", directory).map(basename).filter((tty) => consoles.includes(tty));
  const hasScreen = consoles.some((tty) => /^tty\d+$/.test(tty));
  // A display that the firmware has set up shows the console without having a driver.
  const isScreen = attribute(`${directory}/boot_vga`) === "1" ||
    listedBelow("/sys/class/graphics", directory).length > 0;
  return [...serial.map((tty) => `${tty} is the console`), ...hasScreen && isScreen ? ["it shows the console"] : []];
}

function devicesBehind(directory: string): string[] {
  const cards = listedBelow("/sys/bus/pci/devices", directory).filter((path) => linkName(`${path}/driver`))
    .map((path) => `the card ${basename(path)} (${linkName(`${path}/driver`)})`);
  // Root hubs are called usb1 and so on, and the interfaces of a device have a colon.
  const plugged = listedBelow("/sys/bus/usb/devices", directory).filter((path) => /^[\d.-]+$/.test(basename(path)))
    .map((path) => `the USB device ${basename(path)} (${attribute(`${path}/product`) ?? "no name"})`);
  return [...cards, ...plugged].map((device) => `${device} is behind it`);
}

/** Each use of a device, as a sentence. */
export function usesOf(device: string): string[] {
  const directory = realPathOf(devicePath(device));
  if (!directory) return [];
  const disks = disksBelow(directory);
  const nodes = listedBelow("/sys/dev/char", directory);
  const openers: ReturnType<typeof openDevices> = disks.length + nodes.length > 0 ? openDevices() : new Map();
  const openNodes = nodes.flatMap((path) => {
    const processes = [...openers.get(`char/${attribute(`${path}/dev`)}`) ?? []];
    return processes.length > 0 ? [`${basename(path)} is open in ${choices(processes, 4)}`] : [];
  });
  return [...usesOfDisks(disks, openers), ...consoleUses(directory), ...openNodes, ...devicesBehind(directory)];
}

/** The reasons not to take a device's driver away. */
export function hazardsOfDetaching(device: string): string[] {
  return usesOf(device).map((use) => `${basename(device)} is in use: ${use}`);
}
