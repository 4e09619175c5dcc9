from gqsvt_compiler.polynomials.functions import Function
from gqsvt_compiler.polynomials.request import Domain, Intervals, Request
from gqsvt_compiler.polynomials.spectrum import Spectrum


def matched_intervals(request: Request, domain: Domain) -> Intervals:
    """Where `approximate` matches f, in the matrix's units: the domain, less the gaps that f leaves open."""
    divisor = request.divisor(domain.unit)
    spectrum = Spectrum(domain, divisor)
    if isinstance(request, Function):
        spectrum.restrict_to(request.shape)
    return tuple((low * divisor, high * divisor) for low, high in spectrum.intervals)
