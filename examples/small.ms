x,y
7
x^2-1,
x*y+x
