// The three entries of cuBLAS that the backend reaches, loaded ahead of the real library.
//
// They are compiled against NVIDIA's own declarations, so a wrong constant or a wrong order of arguments is refused. The
// conditions are those that the manual gives for 8-bit integers.

#include <stdint.h>

#define CUBLASWINAPI
typedef void *cublasHandle_t, *cudaStream_t;

extern "C" {
#include "declarations.h"

int gemm_calls = 0;

cublasStatus_t cublasCreate_v2(cublasHandle_t* handle) { return *handle = (cublasHandle_t)&gemm_calls, CUBLAS_STATUS_SUCCESS; }
cublasStatus_t cublasSetStream_v2(cublasHandle_t, cudaStream_t) { return CUBLAS_STATUS_SUCCESS; }

cublasStatus_t cublasGemmStridedBatchedEx(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb, int m, int n, int k,
                            const void* alpha, const void* A, cudaDataType Atype, int lda, long long strideA, const void* B, cudaDataType Btype,
                            int ldb, long long strideB, const void* beta, void* C, cudaDataType Ctype, int ldc,
                            long long strideC, int count, cublasComputeType_t compute,
                            cublasGemmAlgo_t algorithm) {
    if (handle != (cublasHandle_t)&gemm_calls || lda < k || ldb < k || ldc < m) return CUBLAS_STATUS_INVALID_VALUE;
    if (transa != CUBLAS_OP_T || transb != CUBLAS_OP_N || Atype != CUDA_R_8I || Btype != CUDA_R_8I || Ctype != CUDA_R_32I ||
        compute != CUBLAS_COMPUTE_32I || algorithm != CUBLAS_GEMM_DEFAULT || k >= 1 << 17 ||
        (m | n | k | lda | ldb | ldc | strideA | strideB | strideC | (uintptr_t)A | (uintptr_t)B | (uintptr_t)C) % 16)
        return CUBLAS_STATUS_NOT_SUPPORTED;
    ++gemm_calls;
    for (int64_t plane = 0; plane < count; ++plane) for (int64_t j = 0; j < n; ++j)
        for (int64_t i = 0; i < m; ++i) {
            int32_t sum = 0, &result = ((int32_t*)C)[plane * strideC + i + j * ldc];
            for (int s = 0; s < k; ++s) sum += ((const int8_t*)A)[plane * strideA + s + i * lda] * ((const int8_t*)B)[plane * strideB + s + j * ldb];
            result = *(const int32_t*)alpha * sum + *(const int32_t*)beta * result;
        }
    return CUBLAS_STATUS_SUCCESS;
}
}
