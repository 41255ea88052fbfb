from urllib.parse import urlencode

from django.shortcuts import redirect, render
from django.urls import path


def home(request):
    return render(request, "page.html", {"word": request.POST.get("word")})


def go(request):
    query = urlencode({"callback": request.build_absolute_uri()})
    return redirect(request.build_absolute_uri("/?landed&" + query))


urlpatterns = [path("", home), path("go", go)]
