//go:build !purego

#include "textflag.h"

#define POWER(i, y) \
	VMOVUPS     (64*i)(SI), y;     \
	VMOVUPS     (64*i+32)(SI), Y8; \
	VMULPS      y, y, y;           \
	VFMADD231PS Y8, Y8, y

// Transposes the 4×4 block in each half of four registers.
#define TRANSPOSE(a, b, c, d) \
	VUNPCKLPS b, a, Y8;          \
	VUNPCKHPS b, a, Y9;          \
	VUNPCKLPS d, c, Y10;         \
	VUNPCKHPS d, c, Y11;         \
	VSHUFPS   $0x44, Y10, Y8, a; \
	VSHUFPS   $0xee, Y10, Y8, b; \
	VSHUFPS   $0x44, Y11, Y9, c; \
	VSHUFPS   $0xee, Y11, Y9, d

// Adds one lane's eight powers, which lie in like halves of two registers.
#define ADD_LANE(halves, early, late) \
	VPERM2F128  halves, late, early, Y8; \
	VMOVUPS     (DI)(AX*1), Y9;          \
	VFMADD231PS (DX)(AX*1), Y8, Y9;      \
	VMOVUPS     Y9, (DI)(AX*1);          \
	ADDQ        BX, AX

// func addLanePowersAVX2(dst, weights *float32, x *Lanes, n, strideBytes int)
TEXT ·addLanePowersAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ weights+8(FP), DX
	MOVQ x+16(FP), SI
	MOVQ n+24(FP), CX
	MOVQ strideBytes+32(FP), BX

eight:
	POWER(0, Y0)
	POWER(1, Y1)
	POWER(2, Y2)
	POWER(3, Y3)
	POWER(4, Y4)
	POWER(5, Y5)
	POWER(6, Y6)
	POWER(7, Y7)
	TRANSPOSE(Y0, Y1, Y2, Y3)
	TRANSPOSE(Y4, Y5, Y6, Y7)
	XORQ AX, AX
	ADD_LANE($0x20, Y0, Y4)
	ADD_LANE($0x20, Y1, Y5)
	ADD_LANE($0x20, Y2, Y6)
	ADD_LANE($0x20, Y3, Y7)
	ADD_LANE($0x31, Y0, Y4)
	ADD_LANE($0x31, Y1, Y5)
	ADD_LANE($0x31, Y2, Y6)
	ADD_LANE($0x31, Y3, Y7)
	ADDQ $512, SI
	ADDQ $32, DI
	ADDQ $32, DX
	SUBQ $8, CX
	JGT  eight
	VZEROUPPER
	RET

// func addAVX2(dst, a, b *float32, n int)
TEXT ·addAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), DX
	MOVQ n+24(FP), CX
	XORQ AX, AX

sixteen:
	VMOVUPS (SI)(AX*4), Y0
	VMOVUPS 32(SI)(AX*4), Y1
	VADDPS  (DX)(AX*4), Y0, Y0
	VADDPS  32(DX)(AX*4), Y1, Y1
	VMOVUPS Y0, (DI)(AX*4)
	VMOVUPS Y1, 32(DI)(AX*4)
	ADDQ    $16, AX
	CMPQ    AX, CX
	JLT     sixteen
	VZEROUPPER
	RET

// Leaves in X0 the outcome of OP over 0 and the CX numbers at SI. The running
// outcome is the operand that VMAXPS keeps if the other is NaN.
#define REDUCE(OP) \
	VXORPS       Y0, Y0, Y0; \
	VXORPS       Y1, Y1, Y1; \
sixteen:                     \
	VMOVUPS      (SI), Y2;   \
	VMOVUPS      32(SI), Y3; \
	OP           Y0, Y2, Y0; \
	OP           Y1, Y3, Y1; \
	ADDQ         $64, SI;    \
	SUBQ         $16, CX;    \
	JGT          sixteen;    \
	OP           Y1, Y0, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	OP           X1, X0, X0; \
	VMOVHLPS     X0, X0, X1; \
	OP           X1, X0, X0; \
	VMOVSHDUP    X0, X1;     \
	OP           X1, X0, X0; \
	VZEROUPPER

// func sumAVX2(x *float32, n int) float32
TEXT ·sumAVX2(SB), NOSPLIT, $0-20
	MOVQ  x+0(FP), SI
	MOVQ  n+8(FP), CX
	REDUCE(VADDPS)
	MOVSS X0, ret+16(FP)
	RET

// func peakAVX2(x *float32, n int) float32
TEXT ·peakAVX2(SB), NOSPLIT, $0-20
	MOVQ  x+0(FP), SI
	MOVQ  n+8(FP), CX
	REDUCE(VMAXPS)
	MOVSS X0, ret+16(FP)
	RET
