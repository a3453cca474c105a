#ifndef TICK_H
#define TICK_H

#define TICK_ID		0
#define TICK_DATA	1
#define TICK_SIGNATURE	0x5a
#define TICK_TOTAL	(('t' << 8) | 1)

#endif
