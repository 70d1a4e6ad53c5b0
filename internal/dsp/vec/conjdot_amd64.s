//go:build !purego

#include "dot_amd64.h"
#include "textflag.h"

// straight sums Re a·Re b beside Im a·Im b, and crossed Re a·Im b beside Im a·Re b.
#define ADD_TWO(offset, straight, crossed) \
	VMOVUPD     offset(SI), Y8;   \
	VMOVUPD     offset(DI), Y9;   \
	VFMADD231PD Y8, Y9, straight; \
	VPERMILPD   $5, Y9, Y9;       \
	VFMADD231PD Y8, Y9, crossed

// Leaves the sum of four registers' halves in x, the lower half of a.
#define TOTAL(a, b, c, d, x) \
	VADDPD       b, a, a;   \
	VADDPD       d, c, c;   \
	VADDPD       c, a, a;   \
	VEXTRACTF128 $1, a, X8; \
	VADDPD       X8, x, x

// func conjDotAVX2(a, b *complex128, n int) complex128
TEXT ·conjDotAVX2(SB), NOSPLIT, $0-40
	MOVQ a+0(FP), SI
	MOVQ b+8(FP), DI
	MOVQ n+16(FP), CX
	CLEAR4(Y0, Y1, Y2, Y3)
	CLEAR4(Y4, Y5, Y6, Y7)

eight:
	ADD_TWO(0, Y0, Y4)
	ADD_TWO(32, Y1, Y5)
	ADD_TWO(64, Y2, Y6)
	ADD_TWO(96, Y3, Y7)
	ADDQ    $128, SI
	ADDQ    $128, DI
	SUBQ    $8, CX
	JGT     eight
	TOTAL(Y0, Y1, Y2, Y3, X0)
	TOTAL(Y4, Y5, Y6, Y7, X4)
	VHADDPD X0, X0, X0
	VHSUBPD X4, X4, X4
	VZEROUPPER
	MOVSD   X0, ret_real+24(FP)
	MOVSD   X4, ret_imag+32(FP)
	RET
