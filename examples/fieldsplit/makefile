# PKG_CONFIG_PATH=PREFIX/lib/pkgconfig make
CFLAGS += $(shell pkg-config --cflags ildlm)
LDLIBS += $(shell pkg-config --libs ildlm)

bilayer: bilayer.c
