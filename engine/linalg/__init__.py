"""Dense and sparse linear algebra on host arrays, on the backend that suits each job."""
