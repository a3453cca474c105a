// All that drvkit vm knows of one system: what it asks, how it fails, and what to type. docs/formats/dialogue.md has
// more.

export interface Prompt {
  readonly prompt: string;
  /** A line to type, or a word in angle brackets. */
  readonly answer: string;
  /** The row counts only once this has been shown. */
  readonly after?: string;
  /** The system may restart once this has been answered. */
  readonly mayRestart?: boolean;
}

export interface Failure {
  readonly screen: string;
  readonly cause: string;
  readonly advice: string;
  /** The system may go on after it, so it is the cause only if nothing else happens. */
  readonly mayPass?: boolean;
  /** Another disk controller may help. */
  readonly lacksDisk?: boolean;
  /** The BIOS or the boot blocks have failed, as they may on a controller that is only being tried. */
  readonly isBeforeKernel?: boolean;
}

export interface Dialogue {
  readonly name: string;
  readonly machine: {
    readonly program: "qemu-system-i386" | "qemu-system-x86_64";
    readonly type: "pc" | "isapc";
    readonly cpu: string;
    /** In MB. */
    readonly memory: number;
  };
  readonly boot: {
    /** What a boot string starts with, if the user's own starts with a setting. */
    readonly usual?: string;
    /** A word that asks for maintenance mode. */
    readonly maintenance?: string;
    /** With this, the boot program takes a word a line, and then this word. */
    readonly last?: string;
  };
  readonly prompts: readonly Prompt[];
  /** Of two that are shown, the earlier is the cause. */
  readonly failures: readonly Failure[];
  /** Keys, by QEMU's names, that bring the text screen back from a graphical login. */
  readonly textKeys: readonly (readonly string[])[];
  /** What the 1.44 MB floppy may be called. % stands for the number of the drive. */
  readonly floppies: readonly string[];
  /** Mounts $device on $directory. */
  readonly mount: string;
  /** `done` is what it shows if it has succeeded. */
  readonly relink: { readonly command: string; readonly done?: string };
  readonly halt: { readonly command: string; readonly done: readonly string[] };
}
