#ifndef ILDLM_EXPORT_H
#define ILDLM_EXPORT_H

/* Marks the functions that libildlm exports. */
#ifdef __cplusplus
#define ILDLM_EXTERN extern "C" __attribute__((visibility("default")))
#else
#define ILDLM_EXTERN extern __attribute__((visibility("default")))
#endif

#endif
