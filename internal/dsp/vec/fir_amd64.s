//go:build !purego

#include "textflag.h"

// func firAVX2(dst, src []complex64, steps []FIRStep, doubled []float32, taps int)
TEXT ·firAVX2(SB), NOSPLIT, $0-104
	MOVQ  dst_base+0(FP), DI
	MOVQ  src_base+24(FP), R8
	MOVQ  steps_base+48(FP), R9
	MOVQ  steps_len+56(FP), R10
	MOVQ  doubled_base+72(FP), R11
	MOVQ  taps+96(FP), R12
	SHLQ  $3, R12                  // bytes in a row, and in the inputs under it
	TESTQ R10, R10
	JZ    done

step:
	MOVL   (R9), SI
	LEAQ   (R8)(SI*8), SI
	MOVL   4(R9), DX
	IMULQ  R12, DX
	ADDQ   R11, DX
	XORQ   AX, AX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	TESTL  $0x7fffffff, 8(R9)
	JZ     onerow
	LEAQ   (DX)(R12*1), BX
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3

tworows:
	VMOVUPS      (SI)(AX*1), Y4
	VMOVUPS      32(SI)(AX*1), Y5
	VFMADD231PS  (DX)(AX*1), Y4, Y0
	VFMADD231PS  32(DX)(AX*1), Y5, Y1
	VFMADD231PS  (BX)(AX*1), Y4, Y2
	VFMADD231PS  32(BX)(AX*1), Y5, Y3
	ADDQ         $64, AX
	CMPQ         AX, R12
	JB           tworows
	VADDPS       Y1, Y0, Y0
	VADDPS       Y3, Y2, Y2
	VSUBPS       Y0, Y2, Y2
	VBROADCASTSS 8(R9), Y4
	VFMADD231PS  Y4, Y2, Y0
	JMP          reduce

onerow:
	VMOVUPS     (SI)(AX*1), Y4
	VMOVUPS     32(SI)(AX*1), Y5
	VFMADD231PS (DX)(AX*1), Y4, Y0
	VFMADD231PS 32(DX)(AX*1), Y5, Y1
	ADDQ        $64, AX
	CMPQ        AX, R12
	JB          onerow
	VADDPS      Y1, Y0, Y0

reduce:
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	VMOVQ        X0, (DI)
	ADDQ         $8, DI
	ADDQ         $12, R9
	DECQ         R10
	JNZ          step

done:
	VZEROUPPER
	RET
