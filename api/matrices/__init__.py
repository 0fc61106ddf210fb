"""Users' matrices: Macaulay matrices, and the linear algebra that is offered on any matrix."""
