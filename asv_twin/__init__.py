"""A live traffic picture and a predictive safety filter for autonomous vessels."""

from pkgutil import extend_path

# rosidl generates `asv_twin.msg` into the install prefix. This finds it from a checkout too.
__path__ = extend_path(__path__, __name__)
