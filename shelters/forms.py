from django import forms

from leaders.models import Leader


class LeaderForm(forms.ModelForm[Leader]):
    class Meta:
        model = Leader
        fields = ["name", "phone"]
