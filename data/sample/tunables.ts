// The sample system's tunables. Defaults and limits are those of a stock OpenServer 5 where they are on record.
import { EMPTY_TREE } from "../empty_tree.ts";

const GROUPS: Readonly<Record<string, readonly string[]>> = {
  "Buffers": [
    "NBUF 0 24 450000",
    "NHBUF 0 32 524288",
    "NMPBUF 0 12 512",
    "NAUTOUP 10 0 60",
    "BDFLUSHR 30 1 300",
    "PUTBUFSZ 8000 2000 20000",
    "PLOWBUFS 30 5 100",
  ],
  "Drivers": ["CTBUFSIZE 128 0 256", "NSHINTR 8 2 20"],
  "Tables": [
    "MAX_INODE 0 100 64000",
    "MAX_FILE 0 100 64000",
    "MAX_PROC 0 50 16000",
    "MAX_REGION 0 500 160000",
    "MAX_FLCKREC 0 50 16000",
    "NMOUNT 0 4 256",
    "NPROC 0 50 16000",
    "NREGION 0 500 160000",
    "NFILE 0 100 64000",
    "NHINODE 128 64 8192",
  ],
  "TTYs": ["NCLIST 170 120 16640", "NSPTTYS 32 1 256"],
  "Users": [
    "MAXUP 100 15 16000",
    "NOFILES 110 60 11000",
    "NGROUPS 8 0 128",
    "ULIMIT 4194303 2048 4194303",
    "MAXSLICE 100 25 100",
  ],
  "STREAMS": [
    "NSTREAM 64 1 32768",
    "NSTRPUSH 9 9 9",
    "NMUXLINK 192 1 4096",
    "STRMSGSZ 16384 4096 524288",
    "STRCTLSZ 1024 1024 1024",
    "STRMAXBLK 524288 4096 524288",
    "NSTRPAGES 500 0 8000",
    "STRSPLITFRAC 80 50 100",
    "NLOG 3 3 3",
    "NUMSP 64 1 256",
    "NUMTIM 16 1 8192",
    "NUMTRW 16 1 8192",
  ],
  "Semaphores": [
    "SEMMAP 10 10 8192",
    "SEMMNI 10 10 8192",
    "SEMMNS 60 60 8192",
    "SEMMNU 30 10 8192",
    "SEMMSL 25 25 150",
    "SEMOPM 10 10 1024",
    "SEMUME 10 10 25",
    "SEMVMX 32767 32767 32767",
    "SEMAEM 16384 16384 16384",
  ],
  "Shared memory": ["SHMMAX 524288 131072 2147483647", "SHMMIN 1 1 1", "SHMMNI 100 100 2000", "SHMSEG 6 6 15"],
  "Messages": ["MSGMAP 512 10 1024", "MSGMAX 8192 512 8192", "MSGMNB 8192 4096 16384"],
  "Identity": ['NODE "scosysv"'],
};

export const MTUNE = EMPTY_TREE.files["etc/conf/cf.d/mtune"] +
  Object.entries(GROUPS).map(([heading, rows]) => `* ${heading}\n${rows.join("\n").replaceAll(" ", "\t")}\n`).join("");

export const STUNE = `${EMPTY_TREE.files["etc/conf/cf.d/stune"]}MAXUP\t200\n`;
