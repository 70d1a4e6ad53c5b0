//go:build !purego

#include "textflag.h"

// func gatherAVX2(dst, src *complex64, n, strideBytes int)
TEXT ·gatherAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ strideBytes+24(FP), DX
	LEAQ (DX)(DX*2), BX

loop:
	VMOVSD  (SI), X0
	VMOVSD  (SI)(DX*2), X1
	VMOVHPD (SI)(DX*1), X0, X0
	VMOVHPD (SI)(BX*1), X1, X1
	VMOVUPD X0, (DI)
	VMOVUPD X1, 16(DI)
	LEAQ    (SI)(DX*4), SI
	ADDQ    $32, DI
	SUBQ    $4, CX
	JGT     loop
	RET
