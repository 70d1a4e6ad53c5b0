//go:build !purego

#include "textflag.h"

#define INPUT(q, x) \
	MOVL    (4*q)(DX), AX; \
	ADDQ    AX, AX;        \
	VMOVUPD (SI)(AX*8), x

// func gather4AVX2(dst, src *complex128, order *int32, n int)
TEXT ·gather4AVX2(SB), NOSPLIT, $0-32
	MOVQ     dst+0(FP), DI
	MOVQ     src+8(FP), SI
	MOVQ     order+16(FP), DX
	MOVQ     n+24(FP), CX
	VPCMPEQQ X7, X7, X7
	VPSLLQ   $63, X7, X7
	VPSLLDQ  $8, X7, X7    // the imaginary part's sign

butterfly:
	INPUT(0, X0)
	INPUT(1, X1)
	INPUT(2, X2)
	INPUT(3, X3)
	VADDPD    X2, X0, X4
	VSUBPD    X2, X0, X2
	VADDPD    X3, X1, X5
	VSUBPD    X3, X1, X3
	VPERMILPD $1, X3, X3
	VXORPD    X7, X3, X3
	VADDPD    X5, X4, X0
	VADDPD    X3, X2, X1
	VSUBPD    X5, X4, X4
	VSUBPD    X3, X2, X3
	VMOVUPD   X0, (DI)
	VMOVUPD   X1, 16(DI)
	VMOVUPD   X4, 32(DI)
	VMOVUPD   X3, 48(DI)
	ADDQ      $16, DX
	ADDQ      $64, DI
	SUBQ      $4, CX
	JGT       butterfly
	RET

// func gather5AVX2(dst, src *complex128, order *int32, n int, fifths *[4]complex128)
TEXT ·gather5AVX2(SB), NOSPLIT, $0-40
	MOVQ    dst+0(FP), DI
	MOVQ    src+8(FP), SI
	MOVQ    order+16(FP), DX
	MOVQ    n+24(FP), CX
	MOVQ    fifths+32(FP), AX
	VMOVUPD (AX), X10
	VMOVUPD 16(AX), X11
	VMOVUPD 32(AX), X12
	VMOVUPD 48(AX), X13

butterfly:
	INPUT(0, X0)
	INPUT(1, X1)
	INPUT(2, X2)
	INPUT(3, X3)
	INPUT(4, X4)
	VADDPD       X4, X1, X5
	VSUBPD       X4, X1, X4
	VADDPD       X3, X2, X6
	VSUBPD       X3, X2, X3
	VPERMILPD    $1, X4, X4
	VPERMILPD    $1, X3, X3
	VMOVAPD      X0, X1
	VFMADD231PD  X5, X10, X1
	VFMADD231PD  X6, X11, X1 // even1
	VMOVAPD      X0, X2
	VFMADD231PD  X5, X11, X2
	VFMADD231PD  X6, X10, X2 // even2
	VMULPD       X4, X12, X7
	VFMADD231PD  X3, X13, X7 // odd1
	VMULPD       X4, X13, X8
	VFNMADD231PD X3, X12, X8 // odd2
	VADDPD       X5, X0, X0
	VADDPD       X6, X0, X0
	VADDPD       X7, X1, X3
	VADDPD       X8, X2, X4
	VSUBPD       X8, X2, X2
	VSUBPD       X7, X1, X1
	VMOVUPD      X0, (DI)
	VMOVUPD      X3, 16(DI)
	VMOVUPD      X4, 32(DI)
	VMOVUPD      X2, 48(DI)
	VMOVUPD      X1, 64(DI)
	ADDQ         $20, DX
	ADDQ         $80, DI
	SUBQ         $5, CX
	JGT          butterfly
	RET

// Multiplies the two numbers in x by those in w, which it uses up.
#define TURN(x, w) \
	VMOVDDUP       w, Y8;     \
	VPERMILPD      $15, w, w; \
	VPERMILPD      $5, x, Y9; \
	VMULPD         w, Y9, Y9; \
	VFMADDSUB213PD Y9, Y8, x

// func radix2AVX2(x, twiddles *complex128, span int)
TEXT ·radix2AVX2(SB), NOSPLIT, $0-24
	MOVQ x+0(FP), DI
	MOVQ twiddles+8(FP), SI
	MOVQ span+16(FP), CX
	MOVQ CX, R8
	SHLQ $4, R8

two:
	VMOVUPD (DI), Y0
	VMOVUPD (DI)(R8*1), Y1
	VMOVUPD (SI), Y2
	TURN(Y1, Y2)
	VADDPD  Y1, Y0, Y2
	VSUBPD  Y1, Y0, Y3
	VMOVUPD Y2, (DI)
	VMOVUPD Y3, (DI)(R8*1)
	ADDQ    $32, DI
	ADDQ    $32, SI
	SUBQ    $2, CX
	JGT     two
	VZEROUPPER
	RET

// Points AX at input or output 1, and BX at the last.
#define OUTERMOST_PAIR \
	LEAQ (DI)(R8*1), AX; \
	LEAQ (DI)(R9*1), BX

#define NEXT_PAIR \
	ADDQ R8, AX; \
	SUBQ R8, BX; \
	CMPQ AX, BX

// func oddJoinAVX2(x, twiddles, roots, paired *complex128, span, pairs int)
// R8: bytes between inputs; R9: to the last input; R10: between butterflies' twiddles.
TEXT ·oddJoinAVX2(SB), NOSPLIT, $0-48
	MOVQ   x+0(FP), DI
	MOVQ   twiddles+8(FP), SI
	MOVQ   span+32(FP), CX
	MOVQ   pairs+40(FP), R10
	SHLQ   $5, R10
	MOVQ   CX, R8
	SHLQ   $4, R8
	MOVQ   CX, R9
	IMULQ  R10, R9
	VXORPD Y10, Y10, Y10

two:
	VMOVUPD (DI), Y0
	VMOVAPD Y0, Y1
	OUTERMOST_PAIR
	MOVQ    SI, R11
	LEAQ    -16(SI)(R10*1), R12
	MOVQ    paired+24(FP), DX

inputs:
	VMOVUPD     (AX), Y2
	VMOVUPD     (BX), Y3
	VMOVUPD     (R11), X4
	VINSERTF128 $1, (R11)(R10*1), Y4, Y4
	VMOVUPD     (R12), X5
	VINSERTF128 $1, (R12)(R10*1), Y5, Y5
	TURN(Y2, Y4)
	TURN(Y3, Y5)
	VADDPD      Y3, Y2, Y4
	VSUBPD      Y3, Y2, Y5
	VADDPD      Y4, Y1, Y1
	VMOVUPD     Y4, (DX)
	VMOVUPD     Y5, 32(DX)
	ADDQ        $64, DX
	ADDQ        $16, R11
	SUBQ        $16, R12
	NEXT_PAIR
	JCS         inputs
	VMOVUPD     Y1, (DI)
	OUTERMOST_PAIR
	MOVQ        roots+16(FP), R11

outputs:
	VMOVAPD Y0, Y2
	VXORPD  Y3, Y3, Y3
	MOVQ    paired+24(FP), R12

term:
	VBROADCASTSD (R11), Y4
	VBROADCASTSD 8(R11), Y5
	VFMADD231PD  (R12), Y4, Y2
	VFMADD231PD  32(R12), Y5, Y3
	ADDQ         $16, R11
	ADDQ         $64, R12
	CMPQ         R12, DX
	JCS          term
	VPERMILPD    $5, Y3, Y3
	VADDSUBPD    Y3, Y10, Y3
	VADDPD       Y3, Y2, Y4
	VSUBPD       Y3, Y2, Y5
	VMOVUPD      Y4, (AX)
	VMOVUPD      Y5, (BX)
	NEXT_PAIR
	JCS          outputs
	ADDQ         $32, DI
	LEAQ         (SI)(R10*2), SI
	SUBQ         $2, CX
	JGT          two
	VZEROUPPER
	RET
